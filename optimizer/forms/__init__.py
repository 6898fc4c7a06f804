"""What the passes work on besides terms. Each form is a type that says what holds of it."""
