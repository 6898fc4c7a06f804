"""Pictures of terms, programs, clause graphs and outcomes, as text and as SVG."""
