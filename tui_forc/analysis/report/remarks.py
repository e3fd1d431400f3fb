"""What is said about how a result was made: its methods, and the works that they cite."""

from collections.abc import Iterator
from contextlib import suppress

from tui_forc.analysis.diagram.grids import fields_text
from tui_forc.analysis.report.picture import about_the_picture
from tui_forc.analysis.result import Result
from tui_forc.common.errors import Unavailable
from tui_forc.common.notes import texts_of
from tui_forc.common.text import counted
from tui_forc.common.version import __version__
from tui_forc.measurement.bulk import TITLES
from tui_forc.measurement.kinds import kind_of
from tui_forc.measurement.units import pretty

# By the words that cite them.
REFERENCES = {
    "Acton et al. 2007": "Acton, G., Roth, A. and Verosub, K. L. (2007). Analyzing micromagnetic "
    "properties with FORCIT software. Eos Trans. AGU 88, 230.",
    "Benjamini and Hochberg 1995": "Benjamini, Y. and Hochberg, Y. (1995). Controlling the false "
    "discovery rate: a practical and powerful approach to multiple testing. J. R. Stat. Soc. B 57, "
    "289-300. doi:10.1111/j.2517-6161.1995.tb02031.x",
    "Cimpoesu et al. 2018": "Cimpoesu, D., Dumitru, I. and Stancu, A. (2018). doFORC tool for "
    "calculating first-order reversal curve diagrams of noisy scattered data. arXiv:1811.00096.",
    "Cleveland and Devlin 1988": "Cleveland, W. S. and Devlin, S. J. (1988). Locally weighted "
    "regression: an approach to regression analysis by local fitting. J. Am. Stat. Assoc. 83, "
    "596-610. doi:10.1080/01621459.1988.10478639",
    "Day et al. 1977": "Day, R., Fuller, M. and Schmidt, V. A. (1977). Hysteresis properties of "
    "titanomagnetites: grain-size and compositional dependence. Phys. Earth Planet. Inter. 13, "
    "260-267. doi:10.1016/0031-9201(77)90108-X",
    "Dunlop 2002": "Dunlop, D. J. (2002). Theory and application of the Day plot (Mrs/Ms versus "
    "Hcr/Hc) 1. Theoretical curves and tests using titanomagnetite data. J. Geophys. Res. 107. "
    "doi:10.1029/2001JB000486",
    "Egli et al. 2010": "Egli, R. et al. (2010). Detection of noninteracting single domain "
    "particles using first-order reversal curve diagrams. Geochem. Geophys. Geosyst. 11. "
    "doi:10.1029/2009GC002916",
    "Egli 2013": "Egli, R. (2013). VARIFORC: An optimized protocol for calculating non-regular "
    "first-order reversal curve (FORC) diagrams. Global Planet. Change 110, 302-320. "
    "doi:10.1016/j.gloplacha.2013.08.003",
    "Eilers and Marx 1996": "Eilers, P. H. C. and Marx, B. D. (1996). Flexible smoothing with "
    "B-splines and penalties. Stat. Sci. 11, 89-121. doi:10.1214/ss/1038425655",
    "Jackson and Solheid 2010": "Jackson, M. and Solheid, P. (2010). On the quantitative analysis "
    "and evaluation of magnetic hysteresis data. Geochem. Geophys. Geosyst. 11, Q04Z15. "
    "doi:10.1029/2009GC002932",
    "Lascu et al. 2015": "Lascu, I., Harrison, R. J., Li, Y., Muraszko, J. R., Channell, J. E. T., "
    "Piotrowski, A. M. and Hodell, D. A. (2015). Magnetic unmixing of first-order reversal curve "
    "diagrams using principal component analysis. Geochem. Geophys. Geosyst. 16. "
    "doi:10.1002/2015GC005909",
    "Maxbauer et al. 2016": "Maxbauer, D. P., Feinberg, J. M. and Fox, D. L. (2016). MAX UnMix: A "
    "web application for unmixing magnetic coercivity distributions. Comput. Geosci. "
    "doi:10.1016/j.cageo.2016.07.009",
    "Pike et al. 1999": "Pike, C. R., Roberts, A. P. and Verosub, K. L. (1999). Characterizing "
    "interactions in fine magnetic particle systems using first order reversal curves. J. Appl. "
    "Phys. 85, 6660-6667. doi:10.1063/1.370176",
}


OF_AZZALINI = "in Azzalini's form and not that of MAX UnMix (Maxbauer et al. 2016)"
APPROACH = "an approach to saturation, M = Ms + χH − αH^(−β) with β ≥ 1,"
RECIPE = "(after Jackson and Solheid 2010)"


def methods_paragraph(result: Result, with_numbers: bool = True) -> str:
    """For a paper. `with_numbers` adds how significance, the ridge and components were found."""
    contents = kind_of(result.corrected.raw).contents
    sentences = [f"The {contents} were processed with tui-forc {__version__}."]
    if done := texts_of(result.fitted.notes, "correction"):
        sentences.append(f"The corrections were: {'; '.join(done)}.")
    sentences += about_the_smoothing(result)
    if with_numbers and result.kind.has_rho:
        sentences += _about_the_numbers(result)
    return result.kind.worded(" ".join(sentences))


def about_the_smoothing(result: Result) -> list[str]:
    sentences = []
    smoothing = ", ".join(result.description.clauses)
    if not result.kind.has_rho:
        sentences.append(f"They were smoothed by {smoothing}.")
    else:
        # From negative saturation both fields are mirrored and M is too, which turns the sign.
        rho = f"rho = {'−' if result.run.sign > 0 else ''}½ ∂²M/∂H∂Hr (Pike et al. 1999)"
        how = smoothing if result.is_unsmoothed else f"found by {smoothing}"
        sentences.append(f"The FORC distribution, {rho}, was {how}.")
    if result.fitted.fit.has_companion:
        given = "The peak, the smoothed moment" if result.is_unsmoothed else "The smoothed moment"
        sentences.append(
            f"{given} between curves and its derivatives, as in the backfield distribution, are "
            f"from LOESS (Cleveland and Devlin 1988) over {result.local.options.nn} neighbours."
        )
    return sentences


def about_the_bulk(result: Result) -> list[str]:
    """Sentences on the values that are not the FORCs' own."""
    taken, attached = result.bulk.taken_from, result.corrected.attached
    loop, sentences = attached.get("loop"), []
    sources: dict[str, list[str]] = {}
    for name, title in TITLES.items():
        # A file may hold both curves, so its name does not tell which gave Mr.
        if name in taken and loop and loop.values.get(name) == result.bulk.value(name):
            fine = " with finer steps" if loop.fine else ""
            sources.setdefault(f"a centred hysteresis loop{fine}", []).append(title)
        elif name in taken:
            sources.setdefault("a backfield curve", []).append(title)
    if loop and loop.high and "saturation_moment" in taken:
        fit = APPROACH if loop.high.bends else "a line"
        unit, by = result.kind.shown_unit("h")
        low, high = (f"{float(f'{by * field:.2g}'):g}" for field in loop.high.fields)
        what = "Ms" if loop.saturated else "A lower bound of Ms"
        span = f"between {low} and {high} {unit}".strip()
        sentences.append(f"{what} is from {fit} fitted to a hysteresis loop {span} {RECIPE}.")
    elif result.corrected.ms:
        sentences.append("Ms was given, and not fitted.")
    for source, titles in sources.items():
        sentences.append(f"{' and '.join(titles)} {'are' if titles[1:] else 'is'} from {source}.")
    if "coercivity" in taken:
        sentences.append("The loop's Hc is less its high-field slope.")
    return sentences


def references_in(paragraph: str) -> list[str]:
    return [reference for words, reference in REFERENCES.items() if words in paragraph]


def with_references(paragraph: str) -> str:
    """The paragraph, and under it the works that it cites."""
    return "\n\n".join([paragraph, *references_in(paragraph)])


def methods_text(result: Result) -> str:
    return with_references(methods_paragraph(result))


def _about_the_numbers(result: Result) -> Iterator[str]:
    yield "Uncertainties are standard errors."
    yield from about_the_bulk(result)
    if result.is_tested:
        yield from about_the_picture(result.settings, result.knee, pretty(result.run.units.rho))
    with suppress(Unavailable):
        ridge = result.central_ridge
        band, end = (fields_text(result.kind, field) for field in (ridge.band, ridge.hc_max))
        yield (
            f"The central ridge was integrated within {band} of its crest and up to Hc = {end}, "
            "above a parabola through its flanks (after Egli et al. 2010)."
        )
    with suppress(Unavailable):
        if count := len(result.components):
            name = result.settings.components_of.replace("-", " ")
            fewest = ", the fewest that suffice" if result.settings.components == "auto" else ""
            yield (
                f"The {name} distribution was fitted with "
                f"{counted(count, 'skew-normal component')}{fewest}, {OF_AZZALINI}."
            )
