"""Results about stages that can be misread (misclassification)."""
