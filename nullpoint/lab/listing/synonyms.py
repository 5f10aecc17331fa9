"""What people search for, and the words that the procedures and the drivers use for it."""

FILLERS = frozenset(
    ["a", "an", "the", "of", "for", "measure", "measuring", "measurement", "calibrate", "calibrating"]
)
SYNONYMS: dict[str, tuple[str, ...]] = {
    "analyzer": ("analyser",),
    "attenuation": ("insertion loss", "attenuator"),
    "attenuator": ("attenuation", "insertion loss"),
    "dielectric constant": ("permittivity",),
    "vna": ("network analyser",),
}
