"""The front and rear terminals of a meter, which only a switch on its panel selects."""

from typing import ClassVar, Literal

from pydantic import Field

from nullpoint.drivers.voltmeters.voltmeter import Voltmeter, VoltmeterOptions
from nullpoint.errors import InstrumentError


class TerminalsOptions(VoltmeterOptions):
    terminals: Literal["front", "rear"] | None = Field(None, examples=["front"])
    """The terminals that are wired, "front" or "rear". A meter that is switched to the others is refused."""


class TwoTerminalSets(Voltmeter):
    options: TerminalsOptions
    terminals_query: ClassVar[str] = "ROUT:TERM?"
    terminals_replies: ClassVar[dict[str, str]] = {"FRON": "front", "FRONT": "front", "REAR": "rear"}

    def start(self) -> None:
        super().start()
        found, wired = self.link.query_twice(self.terminals_query, self._terminals), self.options.terminals
        if wired and found != wired:
            raise InstrumentError(
                f"{self.link.wire}: it is switched to its {found} terminals, and the bench file says that the {wired} "
                "ones are wired. Press the switch on its panel."
            )
        if found == "rear" and not wired:
            self.warn_once(
                'it read its rear terminals. If those are the ones that are wired, set terminals = "rear" in the bench file.'
            )

    def _terminals(self, reply: str) -> str:
        if (word := reply.strip().upper()) not in self.terminals_replies:
            raise ValueError(reply)
        return self.terminals_replies[word]
