package vocabulary

// PrefixesByNamespace returns the usual prefix of each well-known namespace. Of two, it has the longer.
func PrefixesByNamespace() map[string]string {
	prefixes := map[string]string{}
	for prefix, namespace := range wellKnownPrefixes {
		if len(prefix) > len(prefixes[namespace]) {
			prefixes[namespace] = prefix
		}
	}
	return prefixes
}
