package client

import (
	"context"
	"io"
	"iter"
	"mime"
	"mime/multipart"
	"net/http"
	"net/http/httptrace"
	"net/textproto"
	"net/url"
	"strconv"

	"github.com/triplemesh/triplemesh/internal/httpapi"
	"github.com/triplemesh/triplemesh/node"
)

// LoadOptions hold for all documents of a load. They mean what [node.LoadOptions] do.
type LoadOptions struct {
	Graph, Format string
	// Base overrides the documents' own.
	Base    string
	Lenient bool
	// Replace empties Graph in the same write.
	Replace  bool
	Progress func(share float64)
}

// Load sends documents, with their Name, MediaType and Base, as one write.
// If ctx ends first, the error is an [Interrupted].
func (c *Client) Load(ctx context.Context, documents iter.Seq2[node.Document, error], options LoadOptions) (node.Loaded, error) {
	body, into := io.Pipe()
	defer body.Close()
	form, unread := multipart.NewWriter(into), make(chan error, 1)
	w := watchWrite(ctx)
	defer context.AfterFunc(ctx, func() { into.CloseWithError(context.Cause(ctx)) })()
	// Not waited for, since nothing can interrupt a read of standard input. It
	// ends at its next write.
	go func() {
		err := writeParts(form, documents)
		if err == nil {
			w.isSent.Store(true) // the peer takes no form that lacks its end
			err = form.Close()
		}
		unread <- err
		into.CloseWithError(err)
	}()

	header := http.Header{
		"Content-Type": {form.FormDataContentType()},
		"Expect":       {"100-continue"}, // a refusal comes before the upload
		"Prefer":       {httpapi.PreferCounts},
	}
	if options.Progress != nil {
		header.Set(httpapi.ProgressHeader, "true")
		w.request = withProgress(w.request, func(share float64) {
			w.isAccepted.Store(true)
			options.Progress(share)
		})
	}
	method := http.MethodPost
	if options.Replace {
		method = http.MethodPut
	}
	var loaded httpapi.Loaded
	_, err := c.do(w.request, method, "/store?"+options.parameters().Encode(), header, io.NopCloser(body), DecodeJSON(&loaded))
	if err != nil && ctx.Err() == nil && len(unread) > 0 {
		if cause := <-unread; cause != nil {
			err = cause
		}
	}
	return node.Loaded(loaded), w.end(err)
}

func (o LoadOptions) parameters() url.Values {
	parameters := url.Values{"format": {o.Format}, "base": {o.Base}, "lenient": {strconv.FormatBool(o.Lenient)}}
	if o.Graph != "" {
		parameters.Set("graph", o.Graph)
	} else {
		parameters.Set("default", "")
	}
	return parameters
}

func writeParts(form *multipart.Writer, documents iter.Seq2[node.Document, error]) error {
	for document, err := range documents {
		if err != nil {
			return err
		}
		part, err := form.CreatePart(textproto.MIMEHeader{
			"Content-Disposition": {mime.FormatMediaType("form-data", map[string]string{"name": "file", "filename": document.Name})},
			"Content-Type":        {document.MediaType},
			"Content-Location":    {document.Base},
		})
		if err != nil {
			return err
		}
		if _, err := io.Copy(part, document.Reader); err != nil {
			return err
		}
	}
	return nil
}

func withProgress(ctx context.Context, progress func(float64)) context.Context {
	return httptrace.WithClientTrace(ctx, &httptrace.ClientTrace{Got1xxResponse: func(_ int, interim textproto.MIMEHeader) error {
		if share, err := strconv.ParseFloat(interim.Get(httpapi.ProgressHeader), 64); err == nil {
			progress(share)
		}
		return nil
	}})
}
