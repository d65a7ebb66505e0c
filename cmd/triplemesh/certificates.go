package main

import (
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/triplemesh/triplemesh/internal/folder"
)

// loadCertificate returns nil if no files are named.
func loadCertificate(command *cobra.Command, certFile, keyFile string) (*tls.Certificate, error) {
	if certFile == "" {
		return nil, nil
	}
	certificate, err := tls.LoadX509KeyPair(certFile, keyFile)
	if err != nil {
		return nil, fmt.Errorf("cannot use the certificate %s with the key %s: %s; correct --tls-cert and --tls-key, or turn TLS off with --tls-cert %s",
			certFile, keyFile, strings.TrimPrefix(err.Error(), "tls: "), none)
	}
	// No error, since the overlay still needs this peer as a holder.
	if leaf, now := certificate.Leaf, time.Now(); now.Before(leaf.NotBefore) || now.After(leaf.NotAfter) {
		printWarning(command.ErrOrStderr(), fmt.Sprintf("clients will refuse the certificate %s, which is valid from %s to %s.",
			printable(certFile), leaf.NotBefore.Format(time.DateOnly), leaf.NotAfter.Format(time.DateOnly)))
	}
	warnIfExposed(command, keyFile)
	return &certificate, nil
}

// warnIfExposed is for a secret in a file of the user's, whose mode is not ours to change.
func warnIfExposed(command *cobra.Command, path string) {
	if folder.IsExposed(path) {
		printWarning(command.ErrOrStderr(), fmt.Sprintf("other users have access to a secret: run 'chmod 600 %s'.", printable(shellWord(path))))
	}
}

// certifiedName returns the host, or else a name under which clients accept the certificate.
func certifiedName(certificate *x509.Certificate, host string) string {
	names := slices.Concat([]string{host}, certificate.DNSNames)
	if host == "127.0.0.1" || host == "::1" {
		names = slices.Insert(names, 1, "localhost")
	}
	for _, address := range certificate.IPAddresses {
		names = append(names, address.String())
	}
	for _, name := range names {
		if !strings.Contains(name, "*") && certificate.VerifyHostname(name) == nil {
			return name
		}
	}
	return host
}

// readCertificates returns those in a PEM file, if one is named.
func readCertificates(path string) (certificates []*x509.Certificate, _ error) {
	if path == "" {
		return nil, nil
	}
	content, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	for block, rest := pem.Decode(content); block != nil; block, rest = pem.Decode(rest) {
		// As in any bundle, keys and what Go cannot read are passed over.
		if certificate, err := x509.ParseCertificate(block.Bytes); err == nil {
			certificates = append(certificates, certificate)
		}
	}
	if len(certificates) == 0 {
		return nil, fmt.Errorf("%s holds no certificate in PEM form", path)
	}
	return certificates, nil
}
