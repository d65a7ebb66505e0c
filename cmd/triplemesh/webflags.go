package main

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/triplemesh/triplemesh/internal/httpapi"
)

// none turns a kept setting off. An empty value does not: it may be a shell variable that was never set.
const none = "none"

// webSettings say where HTTP is served, and who may do what there.
type webSettings struct {
	HTTP, Token     string
	ReadOnly        bool          `json:",omitempty"`
	TLSCert, TLSKey string        `json:",omitempty"`
	CORS, Hosts     []string      `json:",omitempty"`
	StallTimeout    time.Duration `json:",omitempty"`
}

// webFlags are the settings that one start was given.
type webFlags webSettings

func (f *webFlags) addFlags(command *cobra.Command, httpHelp string) {
	flags := command.Flags()
	flags.StringVar(&f.HTTP, "http", "", httpHelp)
	flags.StringVar(&f.Token, "token", "", "the `token` that writes over HTTP need (one is made if --http is not loopback)")
	flags.BoolVar(&f.ReadOnly, "read-only", false, "refuse all writes over HTTP; --read-only=false ends that")
	flags.StringVar(&f.TLSCert, "tls-cert", "", "serve HTTPS with the certificate chain in this PEM `file`; none ends that")
	flags.StringVar(&f.TLSKey, "tls-key", "", "the PEM `file` with the certificate's private key")
	flags.StringSliceVar(&f.CORS, "cors", nil, "let web pages from this `origin` read, or * for all; repeatable; none ends that")
	flags.StringSliceVar(&f.Hosts, "allow-host", nil, "a host `name` to answer under, such as that of a reverse proxy; repeatable; none ends that")
	flags.DurationVar(&f.StallTimeout, "stall-timeout", httpapi.DefaultStallTimeout, "how long an HTTP client may take to send or read 64 KiB")
	inSection(command, "Flags of HTTP", "http", "token", "read-only", "tls-cert", "tls-key", "cors", "allow-host", "stall-timeout")
}

// start serves with the kept settings, except where a flag says otherwise.
func (f *webFlags) start(command *cobra.Command, kept webSettings) (*server, error) {
	settings, err := f.over(kept, command.Flags())
	if err != nil {
		return nil, err
	}
	certificate, err := loadCertificate(command, settings.TLSCert, settings.TLSKey)
	if err != nil {
		return nil, err
	}
	return settings.serve(certificate)
}

func (f *webFlags) over(w webSettings, flags *pflag.FlagSet) (_ webSettings, err error) {
	w.HTTP, w.Token = cmp.Or(f.HTTP, w.HTTP, defaultHTTP), cmp.Or(strings.TrimSpace(f.Token), w.Token)
	if flags.Changed("read-only") {
		w.ReadOnly = f.ReadOnly
	}
	if flags.Changed("stall-timeout") {
		if w.StallTimeout = f.StallTimeout; f.StallTimeout <= 0 {
			return w, errors.New("--stall-timeout must be above zero")
		}
	}
	if w.CORS, err = listOver(w.CORS, f.CORS, httpapi.ParseOrigin); err != nil {
		return w, fmt.Errorf("--cors: %w", err)
	}
	if w.Hosts, err = listOver(w.Hosts, f.Hosts, parseHostName); err != nil {
		return w, fmt.Errorf("--allow-host: %w", err)
	}
	if f.TLSCert == none {
		w.TLSCert, w.TLSKey = "", ""
		return w, nil
	}
	if w.TLSCert, err = pathOver(w.TLSCert, f.TLSCert); err != nil {
		return w, err
	}
	if w.TLSKey, err = pathOver(w.TLSKey, f.TLSKey); err != nil {
		return w, err
	}
	if (w.TLSCert == "") != (w.TLSKey == "") || flags.Changed("tls-cert") && w.TLSCert == "" {
		return w, errors.New("TLS needs both --tls-cert and --tls-key")
	}
	return w, nil
}

func listOver(kept, given []string, parse func(string) (string, error)) (list []string, _ error) {
	if len(given) == 0 {
		return kept, nil
	}
	if slices.Equal(given, []string{none}) {
		return nil, nil
	}
	for _, text := range given {
		value, err := parse(strings.TrimSpace(text))
		if err != nil {
			return nil, err
		}
		list = append(list, value)
	}
	return list, nil
}

// pathOver returns an absolute path, since the next start may be in another folder.
func pathOver(kept, given string) (string, error) {
	if given == "" {
		return kept, nil
	}
	return filepath.Abs(given)
}

func parseHostName(text string) (string, error) {
	if text == "" || strings.ContainsAny(text, "/*@ ") {
		return "", fmt.Errorf("%q is not a host name, such as rdf.example.org", text)
	}
	return text, nil
}
