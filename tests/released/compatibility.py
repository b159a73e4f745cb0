"""Whether a description of the surface keeps all that a released one had."""


def _starts_with(released, now):
    return now[: len(released)] == released


# How the value under each of these keys may grow. Any other value must stay as it is.
_MAY_GROW = {
    "any of": lambda released, now: set(released) <= set(now),
    "in order": _starts_with,
    "must give": lambda released, now: set(now) <= set(released),
    "from, to": lambda released, now: now[0] <= released[0] and released[1] <= now[1],
}
_LIMITS = ("any of", "from, to")


def _same(released, now):
    return released == now and isinstance(released, bool) == isinstance(now, bool)


def breaks(released, now, path=""):
    """A line for each thing that is gone or changed. New keys pass, unless they are limits."""
    lines = [f"{path} has a new limit: {key}" for key in _LIMITS if key in now.keys() - released]
    for key, value in released.items():
        where = f"{path} > {key}" if path else key
        if key not in now:
            lines.append(f"{where} is gone")
        elif isinstance(value, dict) and isinstance(now[key], dict):
            lines += breaks(value, now[key], where)
        elif not _MAY_GROW.get(key, _same)(value, now[key]):
            lines.append(f"{where} was {value!r}, and is {now[key]!r}")
    return lines
