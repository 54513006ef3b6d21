"""The words and the unit that a key's own name gives: ``gain_ripple_db`` is the "gain ripple", in dB."""

#: The unit that each ending of a key stands for. An ending comes before any shorter one that it ends with.
_UNITS = {
    "_dbm_hz": "dBm/Hz",
    "_dbc_hz": "dBc/Hz",
    "_hz_s": "Hz/s",
    "_m_s": "m/s",
    "_dbm": "dBm",
    "_dbc": "dBc",
    "_db": "dB",
    "_deg": "deg",
    "_rad": "rad",
    "_ppm": "ppm",
    "_hz": "Hz",
    "_m": "m",
    "_s": "s",
    "_w": "W",
}
_ABBREVIATIONS = {
    word.lower(): word for word in ("ADC", "AGC", "BS", "CFO", "DAC", "DC", "LO", "LoS", "PA", "SNR", "UE")
}
_ABBREVIATIONS["iq"] = "I/Q"


def words_and_unit(key: str) -> tuple[str, str]:
    """Split a key, without its section, into its name inside a sentence and its unit, which is "" if it has none."""
    ending = next((ending for ending in _UNITS if key.endswith(ending)), "")
    words = (_ABBREVIATIONS.get(word, word) for word in key.removesuffix(ending).split("_"))
    return " ".join(words), _UNITS.get(ending, "")
