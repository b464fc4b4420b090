"""Each command's help: examples first, then the options that a newcomer needs."""

import argparse
import shutil
import textwrap
from typing import Any

# In their order, each command's examples make the files that later ones read.
EXAMPLES = {
    "dmsvc": {
        "loopback": "try the link, with no radio",
        "tx hello.sigmf --text Hello": "make a recording",
        "rx hello.sigmf": "and decode it",
    },
    "loopback": {
        "loopback --text Hello": "send a text",
        "loopback --preset dm32c --snr -0.5 --text Hello": "a signal below the noise",
        "loopback --in FILE --out COPY": "any file",
    },
    "tx": {
        "tx hello.sigmf --text Hello": "make a recording",
        "tx file.sigmf --file FILE": "a file, with repair packets",
        "tx --uhd type=b200 --freq 915M --text Hello": "send with a USRP",
    },
    "rx": {
        "rx hello.sigmf": "decode a recording",
        "rx file.sigmf --file COPY": "put a file together",
        "rx --soapy driver=plutosdr --freq 915M": "listen until Ctrl-C",
    },
    "ping": {
        "ping --uhd type=b200 --freq 915M --answer": "at one end",
        "ping --uhd type=b200 --freq 915M --count 2": "at the other",
    },
    "sim": {
        "sim --snr -4:-2:1 --out dm32.json": "error rates of the default code",
        "sim --preset dm32c --snr -4,-3 --out dm32c.json": "of another",
        "sim --link --ebn0 3,4": "of the whole link",
    },
    "plot": {
        "plot dm32.json dm32c.json --out codes.png": "two curves in one picture",
        "plot dm32.json --csv points.csv": "the points as a table",
    },
    "reproduce": {
        "reproduce": "all figures, into the folder figures",
        "reproduce --figure 2 --out paper": "one figure, into another",
    },
    "info": {
        "info": "the default code",
        "info --preset dm32c --rate 2M": "another, at another rate",
    },
    "bench": {
        "bench link": "the blocks, beside the stock OFDM receiver",
        "bench sim --seconds 1": "the simulator, briefly",
    },
    "doctor": {
        "doctor": "check the installation",
        "doctor > report.txt": "keep that for a bug report",
    },
}

_RADIO = "--uhd --soapy --freq --gain"
_LINK = "--preset --rate --framing"
# What --help explains, in this order. A command that is not listed has few options.
FIRST_OPTIONS = {
    "loopback": f"--text --in --out --snr --cfo --taps {_LINK} --size",
    "tx": f"recording {_RADIO} --text --file --udp --test --repeat --interval {_LINK}",
    "rx": f"recording {_RADIO} --out --file --udp --json --test --count --duration {_LINK}",
    "ping": f"{_RADIO} --answer --count --interval --size --json {_LINK}",
    "sim": "--snr --ebn0 --preset --scheme --channel --link --vary --errors --packets --out",
}


class Parser(argparse.ArgumentParser):
    """``--help`` only names the rarer options, and ``--help-all`` explains them too."""

    def __init__(self, prog: str, **settings: Any) -> None:
        super().__init__(prog, **settings)
        name = prog.split()[-1]
        self._examples = EXAMPLES[name]
        self._first = FIRST_OPTIONS.get(name, "").split()
        if self._first:
            self.usage = f"%(prog)s {'[RECORDING] ' * ('recording' in self._first)}[options]"
            self.add_argument("--help-all", action=_HelpAll, nargs=0, help="explain every option")

    def format_help(self, everything: bool = False) -> str:
        page = self._short_page() if self._first and not everything else super().format_help()
        usage, _, rest = page.partition("\n\n")
        summary, _, options = rest.partition("\n\n")
        return "\n\n".join([summary, f"examples:\n{listed(self._examples)}", usage, options])

    def _short_page(self) -> str:
        named = {(action.option_strings or [action.dest])[0]: action for action in self._actions}
        first = [named.pop(name) for name in self._first]
        width = shutil.get_terminal_size().columns - 2
        page = argparse.HelpFormatter(self.prog, width=width)
        page.add_usage(self.usage, [], [])
        page.add_text(self.description)
        page.start_section("main options")
        page.add_arguments(first)
        page.end_section()
        page.add_text(self.epilog)
        names = " ".join(name for name in named if name not in ("-h", "--help-all"))
        more = textwrap.indent(textwrap.fill(names, width - 2, break_on_hyphens=False), "  ")
        return f"{page.format_help()}\nmore options, which --help-all explains:\n{more}\n"


class _HelpAll(argparse.Action):
    def __call__(self, parser: Any, *_: object, **__: object) -> None:
        print(parser.format_help(everything=True), end="")
        parser.exit()


def listed(examples: dict[str, str]) -> str:
    """A line for each, which can be pasted into a shell whole."""
    width = max(map(len, examples))
    return "\n".join(f"  dmsvc {words:{width}}  # {what}" for words, what in examples.items())
