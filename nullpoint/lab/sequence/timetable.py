"""Start and stop-by times."""

import re
from datetime import date, datetime, time, timedelta
from typing import Annotated, Any

from pydantic import PlainValidator

_TIME_OF_DAY = re.compile(
    r"(\d\d?)(?::(\d\d)(?::(\d\d(?:\.\d+)?))?|(?= ?[ap]))\s*(?:([ap])\.?m\.?)?", re.IGNORECASE
)


def parse_moment(value: Any) -> time | datetime:
    if isinstance(value, time | datetime):
        return value
    text = str(value).strip()
    try:
        if match := _TIME_OF_DAY.fullmatch(text):
            hour = int(match[1]) % 12 + 12 * (match[4].lower() == "p") if match[4] else int(match[1])
            return time(hour, int(match[2] or 0), int(float(match[3] or 0)))
        if not isinstance(value, date) and re.match(r"\d{4}-\d\d-\d\d[T ]\d", text):
            return datetime.fromisoformat(text)
    except ValueError:
        pass
    raise ValueError('should be a time of day such as "22:00", or a date and time such as "2027-03-01 22:00"')


Moment = Annotated[time | datetime, PlainValidator(parse_moment)]


def next_after(moment: time | datetime, after: datetime) -> datetime:
    """A time of day is the next one on the computer's local clock, summer time allowed for."""
    if isinstance(moment, datetime):
        return moment.astimezone()
    today = after.astimezone().date()
    choices = (datetime.combine(today + timedelta(days), moment).astimezone() for days in (0, 1, 2))
    return next(choice for choice in choices if choice > after)
