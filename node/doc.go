// Package node embeds a triplemesh peer in a Go program. The peer keeps its
// share of an overlay's RDF in a folder, and answers SPARQL 1.1 over all of it.
//
//	peer, err := node.Open(ctx, node.Config{Dir: "library", Join: invitation})
//	...
//	defer peer.Close()
//	query, err := peer.Query(`SELECT ?s { ?s a ?class }`, node.QueryOptions{})
//	...
//	for row, err := range query.Rows(ctx) {
//		...
//	}
//
// # Overlays
//
// [Open] without [Config.Join] founds an overlay, which others enter with its
// [Node.Invitation]. They may be programs like this one, or "triplemesh serve".
// [Node.Close] stops a peer that will come back; before it, [Node.Leave] hands
// over the data of one that will not. A program that comes and goes sets [Config.Light].
//
// # Reading and writing
//
// [Node.Load] adds a document, and [Node.Update] runs a SPARQL Update.
// [Node.Query] plans a query, which [Query.Rows] runs for SELECT, [Query.Ask] for
// ASK, and [Query.Quads] for CONSTRUCT and DESCRIBE. Answers are made of
// [triples.Term] values. A context that ends stops a query's work on every peer.
//
// # Errors
//
// An error's text is meant for people, and may change. Programs tell errors
// apart with [errors.Is] and the variables of this package, such as [ErrInvalid].
//
// # Logs
//
// A peer logs nothing unless it is asked to, with GOLOG_LOG_LEVEL=warn or through
// [github.com/ipfs/go-log/v2]. [Node.Status] tells what needs attention.
//
// # Compatibility
//
// Structs may gain fields, so write their literals with field names.
package node
