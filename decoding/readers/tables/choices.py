"""What a table leaves open: its sheet, which way round it is, or its board."""

from collections.abc import Mapping

from decoding.readers.contents import Options, Question, listed
from decoding.recording import Choice

NO_BOARD = "none"  # also: none of the programs that are told by their columns alone


class Choices:
    def __init__(self, options: Options) -> None:
        self._options = options
        self.made: dict[str, Choice] = {}
        self.warnings: list[str] = []

    def asked(self, key: str) -> str:
        return self._options.variables.get(key, "").strip()

    def choose(self, key: str, offered: Mapping[str, str], doubt: str, is_in_doubt: bool) -> str:
        """The user's answer, or else the first of those offered. Each maps to what it means."""
        asked = self.asked(key)
        spelt = asked.casefold().replace(",", "-") if key == "axes" else asked.casefold()
        taken = next((one for one in offered if one.casefold() == spelt), None)
        taken = taken if asked else next(iter(offered))
        is_in_doubt = is_in_doubt and not asked
        answers = "; ".join(f"{listed([one])} ({means})" for one, means in offered.items())
        cure = f"Give --choose {key}= one of: {answers}."
        if taken is None:
            raise Question(f"There is no {listed([asked])} here. {cure}", "variables")
        if is_in_doubt and not self._options.guess:
            raise Question(f"{doubt} {cure}", "variables")
        if is_in_doubt:
            self.warnings.append(f"{doubt} It is shown as {listed([taken])}. {cure}")
        if len(offered) > 1:
            self.made[key] = Choice(offered, taken, is_in_doubt)
        return taken
