"""The limits of error that data sheets state."""
