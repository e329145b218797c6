"""What turns raw readings into the quantity: sensor curves and transforms."""
