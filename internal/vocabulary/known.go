package vocabulary

import "maps"

// WellKnown returns the namespaces that prefixes usually stand for.
func WellKnown() map[string]string { return maps.Clone(wellKnownPrefixes) }
