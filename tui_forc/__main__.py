from tui_forc.cli import main

main(prog_name="tui-forc")
