"""From parameters to a full-size pipe: predictions, verdicts, comparisons and exports."""
