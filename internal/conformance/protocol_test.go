package conformance

import (
	"errors"
	"fmt"
	"mime"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/encoding/unicode"

	"github.com/triplemesh/triplemesh/internal/rdfio"
	"github.com/triplemesh/triplemesh/internal/results"
	"github.com/triplemesh/triplemesh/internal/w3c"
)

// converse sends each request of a case to another peer than the one before.
func (c testCase) converse(o *overlay) error {
	if len(c.Exchanges) == 0 {
		return errors.New("the manifest gives no requests")
	}
	if err := o.hold(c.Before); err != nil {
		return err
	}
	o.dirty = true
	var locations []string // pairs of a placeholder and its value
	for i, exchange := range c.Exchanges {
		r, err := requestOf(exchange, strings.NewReplacer(locations...))
		if err != nil {
			return err
		}
		r.peer = 1 + i
		got, err := o.send(r)
		if err == nil {
			err = checkResponse(got, exchange)
		}
		if err != nil {
			return fmt.Errorf("request %d, %s %s: %w", i+1, r.method, r.target, err)
		}
		if exchange.Location != "" {
			locations = append(locations, exchange.Location, url.QueryEscape(got.header.Get("Location")))
		}
	}
	return nil
}

func requestOf(exchange w3c.Exchange, locations *strings.Replacer) (r request, err error) {
	r = request{method: exchange.Method, header: exchange.Request.Header, body: exchange.Request.Body}
	if rest, isStore := strings.CutPrefix(exchange.Target, "/gsp"); isStore {
		r.target = "/store" + locations.Replace(rest)
	} else {
		r.target = "/sparql" + strings.TrimPrefix(exchange.Target, "/sparql/")
	}
	if exchange.Request.Encoding == "UTF-16" {
		r.body, err = unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewEncoder().String(r.body)
	}
	return r, err
}

func checkResponse(got response, want w3c.Exchange) error {
	names := []string{strings.ReplaceAll(http.StatusText(got.status), " ", ""), fmt.Sprintf("StatusCode%dxx", got.status/100)}
	if !slices.Contains(want.Statuses, names[0]) && !slices.Contains(want.Statuses, names[1]) {
		return fmt.Errorf("got %v, want one of %v", got, want.Statuses)
	}
	for name, values := range want.Response.Header {
		if !slices.Equal(got.header[name], values) {
			return fmt.Errorf("%s is %q, want %q", name, got.header[name], values)
		}
	}
	if want.Location != "" && got.header.Get("Location") == "" {
		return errors.New("there is no Location")
	}
	switch {
	case want.Format == "boolean" || want.Format == "tabular":
		return checkResults(got, want)
	case want.Format == "RDF":
		_, err := graphOf(got)
		return err
	case want.Response.Body != "":
		format, err := rdfio.FormatOfMediaType(want.Response.Header.Get("Content-Type"))
		if err != nil {
			return err
		}
		quads, err := parseQuads([]byte(want.Response.Body), format, "")
		if err != nil {
			return err
		}
		return sameQuads(got.body, format, quads)
	}
	return nil
}

func checkResults(got response, want w3c.Exchange) error {
	mediaType, _, _ := mime.ParseMediaType(got.header.Get("Content-Type"))
	i := slices.IndexFunc(tableFormats, func(format results.Format) bool { return format.MediaType() == mediaType })
	if i < 0 {
		return fmt.Errorf("%q is not a format of results", mediaType)
	}
	answer, err := parseAnswer(got.body, tableFormats[i])
	if err != nil {
		return err
	}
	if answer.IsAsk != (want.Format == "boolean") || want.Boolean != "" && want.Boolean != strconv.FormatBool(len(answer.Rows) > 0) {
		return fmt.Errorf("got %v, want %s %s", got, want.Format, want.Boolean)
	}
	return nil
}
