"""What is made of saved parameters: predictions, exports, comparisons, tenders and verifications."""
