"""Ground models: immutable expressions, and the evaluator that defines their meaning."""
