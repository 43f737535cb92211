// Apicheck compares the exported names of a package with a list of those that
// were released, one feature to a line, in the manner of the Go tree's api folder.
//
//	go run ./internal/tools/apicheck [-add] DIR LIST
//
// It fails if a feature of the list is gone or has changed, and if the package
// has one that the list lacks. With -add it lists the new ones instead. It never
// takes a line out.
package main

import (
	"bytes"
	"errors"
	"flag"
	"fmt"
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"slices"
	"strings"
)

func main() {
	add := flag.Bool("add", false, "add new features to the list")
	flag.Parse()
	err := errors.New("usage: apicheck [-add] DIR LIST")
	if flag.NArg() == 2 {
		err = run(flag.Arg(0), flag.Arg(1), *add)
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func run(dir, list string, add bool) error {
	pkg, err := load(dir)
	if err != nil {
		return err
	}
	text, err := os.ReadFile(list)
	if err != nil && (!add || !errors.Is(err, fs.ErrNotExist)) {
		return err
	}
	released, present := strings.FieldsFunc(string(text), func(r rune) bool { return r == '\n' || r == '\r' }), features(pkg)
	if gone := without(released, present); len(gone) > 0 {
		return fmt.Errorf("%s: these were released, and are removed or changed:\n\t%s", list, strings.Join(gone, "\n\t"))
	}
	if add {
		return os.WriteFile(list, []byte(strings.Join(present, "\n")+"\n"), 0o600)
	}
	if fresh := without(present, released); len(fresh) > 0 {
		return fmt.Errorf("%s: these are new; if they are to be kept for ever, run apicheck -add:\n\t%s", list, strings.Join(fresh, "\n\t"))
	}
	return nil
}

func without(all, some []string) []string {
	return slices.DeleteFunc(slices.Clone(all), func(s string) bool { return slices.Contains(some, s) })
}

// load compiles the package in dir, and reads its types.
func load(dir string) (*types.Package, error) {
	cmd := exec.Command("go", "list", "-export", "-deps", "-f", "{{.ImportPath}} {{.Export}}", ".")
	cmd.Dir, cmd.Stderr = dir, os.Stderr
	out, err := cmd.Output()
	if err != nil {
		return nil, fmt.Errorf("listing %s: %w", dir, err)
	}
	exports, last := map[string]string{}, ""
	for line := range bytes.Lines(out) {
		path, file, _ := strings.Cut(strings.TrimSpace(string(line)), " ")
		exports[path], last = file, path
	}
	open := func(path string) (io.ReadCloser, error) { return os.Open(exports[path]) }
	return importer.ForCompiler(token.NewFileSet(), "gc", open).Import(last)
}
