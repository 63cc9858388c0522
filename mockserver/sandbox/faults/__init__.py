"""Every way in which a sandbox can be made to misbehave, each kind beside its effect."""
