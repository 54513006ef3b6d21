"""The base class of all commands, which checks how their options are given."""

from collections import Counter
from typing import Any

from typer.core import TyperCommand

from ..errors import InputError


class Command(TyperCommand):
    """A command that refuses a repeated option of one value. Typer alone would silently keep the last one."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        given = self.make_parser(ctx).parse_args(list(args))[2]
        for option, times in Counter[Any](given).items():
            if times > 1 and not (option.multiple or option.is_flag or option.count):
                raise InputError(f"{option.opts[0]} is given {times} times, and it takes one value. Give it once.")
        return super().parse_args(ctx, args)
