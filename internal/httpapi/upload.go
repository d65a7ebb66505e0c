package httpapi

import (
	"bufio"
	"cmp"
	"io"
	"iter"
	"mime"
	"mime/multipart"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/triplemesh/triplemesh/internal/rdfio"
	"github.com/triplemesh/triplemesh/node"
)

// ProgressHeader in a load's request asks for 102 responses that carry it
// too, with the share of the data that is stored.
const ProgressHeader = "Triplemesh-Progress"

// PreferCounts in the header Prefer asks for [Loaded] where a PUT would answer 204.
const PreferCounts = "return=representation"

const progressInterval = 100 * time.Millisecond

// readSize spares system calls, since package multipart reads 4 KiB at a time.
const readSize = 64 << 10

// Loaded is the response to a load.
type Loaded struct {
	Quads    int      `json:"quads"`
	Skipped  int      `json:"skipped,omitempty"`
	Problems []string `json:"problems,omitempty"`
}

// writeGraph adds to its target for POST, and replaces it for PUT, in one write.
func writeGraph(w http.ResponseWriter, r *http.Request, peer *node.Node) error {
	t, err := targetOf(r)
	if err != nil {
		return err
	}
	u, err := uploadOf(r, t)
	if err != nil {
		return err
	}
	isNew := false
	if t.Graph != "" || t.Default && r.Method == http.MethodPut {
		// This only chooses the status code. The write reports its own errors.
		isEmpty, err := t.isEmpty(r.Context(), peer)
		isNew = isEmpty && err == nil
	}
	body, err := openBody(w, r)
	if err != nil {
		return err
	}
	defer body.Close()

	var options node.WriteOptions
	if r.Method == http.MethodPut {
		options.Replace = &t.Selection
	}
	if r.Header.Get(ProgressHeader) != "" {
		options.Progress = reportProgress(w)
	}
	loaded, err := peer.LoadAll(r.Context(), u.documents(body), options)
	w.Header().Del(ProgressHeader)
	switch {
	case err != nil:
		return err
	case isNew && loaded.Quads > 0:
		writeJSON(w, http.StatusCreated, Loaded(loaded))
	case r.Method == http.MethodPut && loaded.Skipped == 0 && !strings.Contains(r.Header.Get("Prefer"), PreferCounts):
		w.WriteHeader(http.StatusNoContent)
	default:
		writeJSON(w, http.StatusOK, Loaded(loaded))
	}
	return nil
}

func reportProgress(w http.ResponseWriter) func(float64) {
	return throttled(func(share string) {
		w.Header().Set(ProgressHeader, share)
		w.WriteHeader(http.StatusProcessing)
	})
}

func throttled(report func(share string)) func(float64) {
	var last time.Time
	return func(share float64) {
		if time.Since(last) >= progressInterval {
			last = time.Now()
			report(strconv.FormatFloat(share, 'f', 3, 64))
		}
	}
}

// An upload says how to read the documents of a request.
type upload struct {
	options     node.LoadOptions
	defaultBase string
	boundary    string // of a multipart body
}

// uploadOf begins the job of a load.
func uploadOf(r *http.Request, t target) (u upload, err error) {
	jobOf(r).begin(formLoad, "load into "+t.describe())
	contentType := r.Header.Get("Content-Type")
	u.defaultBase = cmp.Or(t.Graph, ownURL(r))
	u.options = node.LoadOptions{Name: t.Get("name"), Format: t.Get("format"), MediaType: contentType, Base: t.Get("base"), Graph: t.Graph}
	if u.options.Lenient, err = t.flag("lenient"); err != nil {
		return u, err
	}
	if mediaType, attributes, _ := mime.ParseMediaType(contentType); mediaType == "multipart/form-data" {
		if u.boundary = attributes["boundary"]; u.boundary == "" {
			err = badRequest("the Content-Type multipart/form-data lacks its boundary")
		}
	} else if u.options.Format == "" {
		_, err = rdfio.FormatOfMediaType(contentType)
	}
	return u, err
}

func (u upload) documents(body io.Reader) iter.Seq2[node.Document, error] {
	return func(yield func(node.Document, error) bool) {
		if u.boundary == "" {
			u.options.Base = cmp.Or(u.options.Base, u.defaultBase)
			yield(node.Document{Reader: body, LoadOptions: u.options}, nil)
			return
		}
		body := bufio.NewReaderSize(body, readSize)
		parts := multipart.NewReader(io.MultiReader(body, strings.NewReader("\r\n"), pastTheEnd{}), u.boundary)
		for count := 0; ; count++ {
			part, err := parts.NextPart()
			if err != nil {
				if err := checkEnd(err, body, count); err != nil {
					yield(node.Document{}, err)
				}
				return
			}
			if !yield(u.documentOf(part, count+1), nil) {
				return
			}
		}
	}
}

// checkEnd judges the error that ended the parts of a body.
func checkEnd(end error, body io.Reader, parts int) error {
	if end != io.EOF { //nolint:errorlint // multipart wraps io.EOF for a body that is cut off
		return badRequest("reading part %d of the body: %v", parts+1, end)
	}
	if parts == 0 {
		return badRequest("the multipart body holds no document")
	}
	_, err := io.Copy(io.Discard, body) // a Content-Encoding has its checksum last
	return err
}

func (u upload) documentOf(part *multipart.Part, count int) node.Document {
	// Not part.FileName, which drops the folders that a message should show.
	_, disposition, _ := mime.ParseMediaType(part.Header.Get("Content-Disposition"))
	options := u.options
	options.Name = cmp.Or(disposition["filename"], disposition["name"], "part "+strconv.Itoa(count))
	options.MediaType = part.Header.Get("Content-Type")
	options.Base = cmp.Or(options.Base, part.Header.Get("Content-Location"), u.defaultBase)
	return node.Document{Reader: part, LoadOptions: options}
}

// pastTheEnd fails a multipart body that stops before its closing boundary.
// Package multipart takes one that stops in a part's headers for whole.
type pastTheEnd struct{}

func (pastTheEnd) Read([]byte) (int, error) {
	return 0, badRequest("the multipart body ends before its closing boundary")
}
