"""Many cases, in parallel and resumable."""
