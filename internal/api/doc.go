// Package api holds what the top-level packages export against a listing. It has only tests.
package api
