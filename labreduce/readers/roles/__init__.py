"""The last stage: each column gets its role and SI units, and loses what is no reading."""
