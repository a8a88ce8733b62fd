"""The errors that the layers share."""


class ParameterError(ValueError):
    """A parameter or a picture is outside what a model or a core supports. The message names the cause."""


class ToolError(RuntimeError):
    """An external tool, such as the C++ compiler or Yosys, is missing or has failed."""


class SimulationError(RuntimeError):
    """A simulated core hung, broke a stream rule or gave a wrong result."""


def require_range(name: str, value: int, lowest: int, highest: int) -> None:
    if isinstance(value, bool) or not hasattr(value, "__index__"):
        raise ParameterError(f"{name} must be a whole number, not {value!r}")
    if not lowest <= value <= highest:
        raise ParameterError(f"{name} must be between {lowest} and {highest}, not {value}")
