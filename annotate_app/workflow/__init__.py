"""What `Project` does, step by step: creating, picking, claiming and answering."""
