"""Each command's help says what it does, explains its options, and has examples that work."""

import re
import shlex
from pathlib import Path
from typing import get_args, get_type_hints

import pytest
from typer.main import get_command

from market_sim.cli.commands import app
from market_sim.cli.options import Mechanism as OnTheCommandLine
from market_sim.matching.mechanisms import Mechanism

COMMANDS = get_command(app).commands
# These take seconds or serve a page, and other tests run them. Here they are only parsed.
SLOW = {"demo", "dashboard", "design", "estimate", "sweep"}


def examples(help_text):
    lines = re.findall(r"^ +market-sim (.*)", help_text.partition("Example")[2], re.MULTILINE)
    return [shlex.split(line) for line in lines]


@pytest.mark.parametrize("name", ["", *COMMANDS])
def test_the_help_has_examples_that_work_on_the_starter(cli, name):
    shown = examples(cli(*name.split(), "--help").out)
    assert shown and (not name or shown[-1][0] == name)
    if shown[0][0] != "init":
        cli("init", "mine")
    for command, *arguments in shown:
        if command in SLOW:
            COMMANDS[command].make_context(command, list(arguments))
            assert all(Path(each).is_file() for each in arguments if each.endswith(".toml"))
        else:
            ran = cli(command, *arguments, *([] if command == "init" else ["--no-report"]))
            assert ran.status == 0, ran.err


@pytest.mark.parametrize("name", COMMANDS)
def test_every_option_and_argument_has_help(name):
    hints = get_type_hints(COMMANDS[name].callback, include_extras=True)
    declared = {key: hint.__metadata__[0] for key, hint in hints.items() if key != "return"}
    assert declared and [key for key, it in declared.items() if not (it.help or it.hidden)] == []


def test_the_list_of_commands_cuts_no_summary_short(cli, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    listed = cli("--help").out
    for command in COMMANDS.values():
        assert command.help.splitlines()[0] in listed


def test_the_help_names_every_mechanism():
    assert set(OnTheCommandLine) == set(get_args(Mechanism))
    assert [name for name in get_args(Mechanism) if name not in COMMANDS["match"].help] == []
