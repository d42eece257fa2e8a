"""What is asked of a section over time and in special service: changes of dose, a second product, and one leg."""
