package httpapi

import (
	"regexp"
	"time"

	"go.uber.org/zap/zapcore"

	"github.com/triplemesh/triplemesh/internal/logs"
	"github.com/triplemesh/triplemesh/internal/terminal"
)

// LogSlowQueries has a warning logged for each query or update that takes this long. Zero ends that.
func (s *Server) LogSlowQueries(limit time.Duration) { s.jobs.slow.Store(int64(limit)) }

// log tells of a job that has ended. Exports, loads and indexing take as long as the data is large, and are never slow.
func (js *jobs) log(j *job, took time.Duration, rows int) {
	level, message := zapcore.DebugLevel, "a query has ended"
	if limit := time.Duration(js.slow.Load()); limit > 0 && took >= limit && j.form != formExport && j.form != formLoad && j.form != formIndex {
		js.metrics.slow.Inc()
		level, message = zapcore.WarnLevel, "slow query"
	}
	if !logs.Query.Level().Enabled(level) {
		return
	}
	logs.Query.Logw(level, message, "id", j.listed.ID, "form", j.form, "outcome", j.verdict, "seconds", took.Round(time.Microsecond).Seconds(),
		"rows", rows, "client", j.client, "text", loggable(j.listed.Text), "truncated", j.listed.IsTruncated)
}

// beyondASCII has the control characters that a log's JSON leaves as they are.
var beyondASCII = regexp.MustCompile(`[^\x00-\x7e]+`)

func loggable(text string) string {
	return beyondASCII.ReplaceAllStringFunc(logs.WithoutSecrets(text), terminal.Printable)
}
