package main

import (
	"cmp"
	"debug/buildinfo"
	"fmt"
	"os"
	"runtime"
	"strconv"
	"strings"
)

func describeMachine() string {
	// Other systems than Linux get a shorter description.
	processors, _ := os.ReadFile("/proc/cpuinfo")
	memory, _ := os.ReadFile("/proc/meminfo")
	text := fmt.Sprintf("%d cores (%s)", runtime.NumCPU(), cmp.Or(valueOf(string(processors), "model name"), runtime.GOARCH))
	if kib, err := strconv.ParseFloat(strings.TrimSuffix(valueOf(string(memory), "MemTotal"), " kB"), 64); err == nil {
		text += fmt.Sprintf(", %.0f GiB", kib/(1<<20))
	}
	return text + ", " + runtime.GOOS
}

// describeBinary takes the commit, if one is given, in place of the version.
func describeBinary(path, commit string) string {
	info, err := buildinfo.ReadFile(path)
	if err != nil {
		return "of an unknown version"
	}
	return cmp.Or(commit, info.Main.Version) + ", built with " + info.GoVersion
}
