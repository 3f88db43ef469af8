"""Every command's settings. These modules import nothing heavy, so that help comes at once."""
