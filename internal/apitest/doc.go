// Package apitest tests sigfile through its public API: conformance to a naive
// model, damaged files, lifetimes, and the layers of the code.
package apitest
