package console_test

import (
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/triplemesh/triplemesh/internal/console"
	"github.com/triplemesh/triplemesh/internal/testenv"
)

func serve(name, etag string) *httptest.ResponseRecorder {
	w, r := httptest.NewRecorder(), httptest.NewRequest(http.MethodGet, "/", nil)
	r.Header.Set("If-None-Match", etag)
	console.Serve(w, r, name)
	return w
}

func TestEveryFileHasItsTypeAndAStrictPolicy(t *testing.T) {
	files, err := os.ReadDir("assets")
	if err != nil || len(files) == 0 {
		t.Fatal(files, err)
	}
	for _, file := range files {
		w := serve(file.Name(), "")
		policy := w.Header().Get("Content-Security-Policy")
		if w.Code != http.StatusOK || w.Header().Get("Content-Type") == "" ||
			!strings.HasPrefix(policy, "default-src 'none'") || strings.ContainsAny(policy, "*:") || strings.Contains(policy, "unsafe") {
			t.Errorf("%s: %d, %v", file.Name(), w.Code, w.Header())
		}
		if again := serve(file.Name(), w.Header().Get("ETag")); again.Code != http.StatusNotModified {
			t.Errorf("%s is sent again: %d", file.Name(), again.Code)
		}
	}
	for _, name := range []string{"missing.js", "../console.go", "."} {
		if w := serve(name, ""); w.Code != http.StatusNotFound {
			t.Errorf("%s: %d", name, w.Code)
		}
	}
}

func TestScriptsAgreeWithTheirTypes(t *testing.T) {
	if _, err := exec.LookPath("tsc"); err != nil {
		testenv.Missing(t, "tsc, the TypeScript compiler")
	}
	if complaints, err := exec.CommandContext(t.Context(), "tsc", "--project", ".").CombinedOutput(); err != nil {
		t.Errorf("%v\n%s", err, complaints)
	}
}
