"""What one more applicant would have needed to get in."""
