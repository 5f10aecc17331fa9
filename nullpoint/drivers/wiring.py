"""Settings that must match how an instrument is wired, which only the bench file can say."""

from nullpoint.drivers.base import BusDriver
from nullpoint.drivers.transport.dialect import Setting


def set_as_wired(driver: BusDriver, key: str, setting: Setting) -> None:
    """`key` is the bench file's. If it is left out, the panel's other choice may have been meant, so that is warned of."""
    link, stated = driver.link, key in driver.options.model_fields_set
    assert setting.readback
    query, matches = setting.readback
    if not stated and not link.query_twice(query, matches):
        used = driver.options.show(key, getattr(driver.options, key))
        driver.place.warn(
            f"The panel of {driver.place.role} was changed to {key} = {used}. Give {key} in the bench file, as it is wired."
        )
    link.set(query, setting)
