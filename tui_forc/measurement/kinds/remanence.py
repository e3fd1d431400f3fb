"""One part of the moment, from remanence FORCs."""

from tui_forc.measurement.kinds.forc import Forcs

SYMBOLS = {"remanence": "Mrem", "induced": "Mind", "transient": "Mtr"}


class RemanencePart(Forcs):
    title = "remanence first-order reversal curves"
    distributions = ("coercivity", "interaction", "central-ridge")
    has_bulk_values = False

    def symbol(self, key: str) -> str:
        return super().symbol(key).replace("M", SYMBOLS[self.run.signal])
