"""The warnings that a driver on a rig gives."""


def warnings_of(rig):
    heard = []
    object.__setattr__(rig.device.place, "warn", heard.append)
    return heard
