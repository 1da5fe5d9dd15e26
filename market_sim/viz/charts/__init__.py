"""The plots, by the result that they show. Each returns the Axes that it drew on."""
