package limits

import "time"

// Reading documents of the Linked Data Web. The limits on requests to one host hold for them too.
const (
	// HostRate is the default for requests a second to one host, for all queries of a peer.
	// HostRequests at a time reach it where a response takes 120 ms, so it spares the fast hosts.
	HostRate = 50

	// DocumentBytes is the default for one document, unpacked. That takes large vocabularies;
	// more is a dump, to be loaded and not followed.
	DocumentBytes = 16 << 20

	// DocumentTime is the default for one request, to the last byte. It ends a drip, and is
	// enough for DocumentBytes at 7 Mbit/s.
	DocumentTime = 20 * time.Second

	// DocumentTries bounds the requests for one URL that stays busy while its host serves
	// others. Each refusal pauses the whole host.
	DocumentTries = 10

	// DocumentWindow bounds the memory of a decoder, of which many run at once. xz and zstd
	// need 8 MiB by default.
	DocumentWindow = 16 << 20

	// Each use of a prefix copies it, so a short document could fill the memory. Its quads,
	// spelled out, may take DocumentQuadRatio times the limit on its size, or times
	// DocumentBytes if that is more. Dense Turtle grows about tenfold.
	// So may, each, the JSON of a JSON-LD document, its remote contexts, and the expansion of a part.
	DocumentQuadRatio = 16

	// ExpansionStepRatio bounds the work of expanding a JSON-LD document in the same way, in
	// steps of about a nanosecond. A dense document of DocumentBytes passes.
	ExpansionStepRatio = 256

	// WebCacheBytes is the default for the responses that a peer keeps: some 20,000 usual documents.
	WebCacheBytes = 64 << 20

	// SharedContextBytes bounds the JSON-LD contexts that are held for the documents being read.
	SharedContextBytes = 2 * ContextBytes

	// RobotsBytes of a robots.txt are read, and believed for RobotsTime, as RFC 9309 asks.
	RobotsBytes = 500 << 10
	RobotsTime  = 24 * time.Hour

	// RobotsRuleBytes bounds the memory for the rules of one host. It holds a whole file of plain
	// rules, or 4,000 usual ones with wildcards. Rules beyond it are left out.
	RobotsRuleBytes = 8 << 20

	// RobotsFailureTime is how long a host is left alone whose robots.txt could not be had.
	// Its links fail at once during a query, and a later query finds it recovered.
	RobotsFailureTime = time.Minute

	// CrawlDelay is the longest wait that robots.txt can impose. A link that would wait longer fails.
	CrawlDelay = HostPause

	// KeptHostBytes bounds the rules and paces of hosts that a peer remembers: some 10,000 usual ones.
	KeptHostBytes = 32 << 20
)
