"""Why one applicant got what they got."""
