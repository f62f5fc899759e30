"""What every other folder needs: errors, arrays, atomic files, locks and interrupts."""
