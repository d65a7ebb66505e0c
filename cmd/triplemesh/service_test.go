//go:build unix

package main

import (
	"os"
	"regexp"
	"strings"
	"syscall"
	"testing"
)

func TestTheManualsServiceStartsJoinsAndStops(t *testing.T) {
	manual, err := os.ReadFile("../../docs/operating.md")
	if err != nil {
		t.Fatal(err)
	}
	line := regexp.MustCompile(`(?m)^ExecStart=\S+/triplemesh (.*)$`).FindSubmatch(manual)
	if line == nil {
		t.Fatal("the manual has no ExecStart")
	}
	args := strings.Fields(strings.NewReplacer("${STATE_DIRECTORY}", t.TempDir(), "/ip4/0.0.0.0/tcp/4001", loopback).Replace(string(line[1])))
	t.Setenv("GOLOG_LOG_FMT", "nocolor") // which the flag overrides
	service := start(t, append(args, "--http", "127.0.0.1:0", "--join", serve(t).invitation())...)
	if peers := service.status().Peers; peers != 2 {
		t.Errorf("it knows %d peers", peers)
	}
	if code := service.stop(syscall.SIGTERM); code != 0 || !strings.Contains(service.log(), `"msg":"Stopping."`) {
		t.Errorf("it exits with %d", code)
	}
}
