"""Where applicants come from when they are not read: generators, resampling and years."""
