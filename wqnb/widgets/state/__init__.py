"""What the components share: the record in view and its unsaved decisions. No widgets."""
