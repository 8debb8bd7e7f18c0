"""What every layer needs: errors, limits and the clock."""
