//go:build !linux

package main

import (
	"net"
	"syscall"
)

func endWithParent() *syscall.SysProcAttr { return nil }

var dial = new(net.Dialer).DialContext
