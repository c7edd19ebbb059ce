"""The paper's equipment and experiments, and the comparison with its results."""
