package httpapi_test

import (
	"bufio"
	"net"
	"net/http"
	"strings"
	"testing"

	"github.com/triplemesh/triplemesh/internal/httpapi"
)

func TestHealthFollowsThePeersLife(t *testing.T) {
	api := httpapi.NewServer("")
	s := start(t, 1, "").through(t, api)
	s.get(t, "/healthz").expect(t, 503, "starting")
	s.query(t, "ASK {}").expect(t, 503, "starting")

	api.SetPeer(s.overlay.Peer(0))
	s.get(t, "/healthz").expect(t, 503, "loading")
	s.query(t, "ASK {}").expect(t, 200, "true")

	api.SetHealthy()
	s.get(t, "/healthz").expect(t, 200, "ok")

	if err := s.overlay.Stop(0); err != nil {
		t.Fatal(err)
	}
	s.query(t, "ASK {}").expect(t, 503, "stopping")
	s.get(t, "/status").expect(t, 503, "stopping")
	s.get(t, "/healthz").expect(t, 503, "stopping")
}

func TestStatus(t *testing.T) {
	alone := start(t, 1, "")
	alone.get(t, "/status").expectFields(t, map[string]any{"peers": 1.0, "entries": 0.0})
	alone.fill(t, 5, 1)
	alone.get(t, "/status").expectFields(t, map[string]any{"peers": 1.0, "entries": 15.0, "settled": true})

	start(t, 2, "").get(t, "/status").expectFields(t, map[string]any{"peers": 2.0})
}

func TestRoutes(t *testing.T) {
	s := start(t, 1, "")
	s.get(t, "/").expect(t, 200, "/sparql")
	s.get(t, "/elsewhere").expect(t, 404)
	s.get(t, "/sparql/?query=ASK{}").expect(t, 200, "true")
	s.send(t, http.MethodPut, "/sparql?query=ASK{}", "").expect(t, 405).expectHeader(t, "Allow", "GET, HEAD, POST")
	s.send(t, http.MethodPatch, "/store?default", "<e:a> <e:p> 1 .").expect(t, 405).expectHeader(t, "Allow", "DELETE, GET, HEAD, POST, PUT")
	s.query(t, everything).expectRows(t)
}

func TestOtherSitesPagesMayNotReadAnswers(t *testing.T) {
	s := start(t, 1, "")
	for _, method := range []string{http.MethodGet, http.MethodOptions} {
		s.send(t, method, "/sparql?query=ASK{}", "", "Origin", "http://other.example").expectHeader(t, "Access-Control-Allow-Origin", "")
	}
}

// Python's urllib is such a client. It reports a broken pipe, and no status, if
// the server stops reading.
func TestRefusalsReachAClientThatSendsEverythingFirst(t *testing.T) {
	s := start(t, 1, "secret")
	body := strings.Repeat(" ", 48<<20) // well over the limit and the sockets' buffers
	for _, c := range []struct {
		path, contentType, token, start string
		want                            int
	}{
		{"/sparql", updateType, "secret", "", 413},
		{"/store", "text/turtle", "wrong", "", 401},
		{"/store", "image/png", "secret", "", 415},
		{"/store", "text/turtle", "secret", "} ", 400},
	} {
		request, err := http.NewRequest(http.MethodPost, s.URL+c.path, strings.NewReader(c.start+body))
		if err != nil {
			t.Fatal(err)
		}
		request.Header = http.Header{"Content-Type": {c.contentType}, "Authorization": {"Bearer " + c.token}}
		if got, err := sendThenRead(request); got != c.want {
			t.Errorf("got %d, %v; want %d", got, err, c.want)
		}
	}
}

func sendThenRead(request *http.Request) (status int, err error) {
	connection, err := net.Dial("tcp", request.URL.Host)
	if err != nil {
		return 0, err
	}
	defer connection.Close()
	if err := request.Write(connection); err != nil {
		return 0, err
	}
	response, err := http.ReadResponse(bufio.NewReader(connection), request)
	if err != nil {
		return 0, err
	}
	return response.StatusCode, response.Body.Close()
}
