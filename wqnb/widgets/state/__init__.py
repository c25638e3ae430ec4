"""What the components share: the record in view and its unsaved decisions. No widgets."""

from wqnb.widgets.state.shared_state import State

__all__ = ["State"]
