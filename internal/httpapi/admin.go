package httpapi

import (
	"net/http"

	"github.com/triplemesh/triplemesh/node"
)

// leave answers once the shards are handed over. The server's owner then stops it.
func leave(w http.ResponseWriter, r *http.Request, peer *node.Node) error {
	if err := peer.Leave(r.Context()); err != nil {
		return err
	}
	w.WriteHeader(http.StatusNoContent)
	return nil
}

// switchOf reads the parameters of an administrative request, and the one of them that lets it change data.
func (s *Server) switchOf(r *http.Request, name string) (given parameters, isOn bool, err error) {
	if given, err = parseParameters(r.URL.RawQuery); err == nil {
		isOn, err = given.flag(name)
	}
	if isOn {
		err = s.mayWrite(r)
	}
	return given, isOn, err
}

func (s *Server) forget(w http.ResponseWriter, r *http.Request, peer *node.Node) error {
	given, force, err := s.switchOf(r, "force")
	if err != nil {
		return err
	}
	forgotten, err := peer.Forget(r.Context(), given.Get("peer"), force)
	if err == nil {
		writeJSON(w, http.StatusOK, forgotten)
	}
	return err
}

func (s *Server) check(w http.ResponseWriter, r *http.Request, peer *node.Node) error {
	_, repair, err := s.switchOf(r, "repair")
	if err != nil {
		return err
	}
	check := peer.Check
	if repair {
		check = peer.Repair
	}
	findings, err := check(r.Context())
	if err == nil {
		writeJSON(w, http.StatusOK, findings)
	}
	return err
}
