package syntax

// EntryBytes is what an entry costs in a map besides its text.
const EntryBytes = 64

// Sizes that trade memory for speed or for clearer messages.
const (
	// HeadBytes is enough to see past an XML declaration and a licence comment.
	HeadBytes = 4 << 10

	// SearchBytes is how far lenient reading looks for the end of a broken string.
	SearchBytes = windowBytes / 2

	// windowBytes makes reads rare and still fits a processor's cache.
	windowBytes = 64 << 10

	// charsetSampleBytes is more text than is valid UTF-8 by chance.
	charsetSampleBytes = 256

	// recentIRIs holds a document's vocabulary and the subjects of the last lines.
	recentIRIs = 1024

	// maxRecentIRIBytes keeps rare long IRIs from staying in memory.
	maxRecentIRIBytes = 512

	// maxQuotedCharacters keeps a message to about one line.
	maxQuotedCharacters = 60
)
