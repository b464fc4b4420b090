"""Options that several subcommands share."""

import argparse

from .._native.code import Code

CODE_OPTIONS = {
    "n": (int, "columns of the codebook"),
    "m": (int, "subcarriers"),
    "blocks": (int, "runs of adjacent columns"),
    "block_len": (int, "columns in a run"),
    "singles": (int, "lone columns"),
    "qam": (int, "constellation size: 2, 4, 16 or 64"),
    "alpha": (float, "power of a block element, where a single has 1 - alpha"),
    "structure": (str, "codebook: random or walsh"),
}


def add_code(parser: argparse.ArgumentParser) -> None:
    """Add ``--preset`` and the options that override its fields."""
    group = parser.add_argument_group("code", "a preset, with any of its fields overridden")
    group.add_argument("--preset", default="dm32", choices=Code.presets(), help="default: dm32")
    for name, (kind, text) in CODE_OPTIONS.items():
        group.add_argument("--" + name.replace("_", "-"), type=kind, help=text)
    group.add_argument(
        "--checked",
        action=argparse.BooleanOptionalAction,
        help="add a check to one block and one single, as dm30c and dm32c do",
    )
    group.add_argument("--code-seed", type=int, metavar="SEED", help="seed of the codebook")


def code_from(args: argparse.Namespace) -> Code:
    """The code that the options of `add_code` describe."""
    given = {name: getattr(args, name) for name in CODE_OPTIONS}
    given |= {"seed": args.code_seed, "checked": args.checked}
    changes = {name: value for name, value in given.items() if value is not None}
    return Code(**Code.preset(args.preset).params | changes)
