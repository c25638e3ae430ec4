"""The analyst's decisions: what they are, how they are saved, and drafts of unsaved ones."""
