"""From a Posterior to the figures that decisions rest on."""
