"""From the calibrator's topics to its engine: order, transforms, plans and the input's age."""
