package corpus

import (
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"unicode"
)

// DataEnv is the environment variable that names the folder of real data.
const DataEnv = "SIGFILE_DATA"

// ErrNoData reports that [DataEnv] is not set.
var ErrNoData = errors.New(DataEnv + " is not set")

// HasData reports whether [DataEnv] is set.
func HasData() bool { return os.Getenv(DataEnv) != "" }

// Data returns the lines of a file of real data, such as "marc.txt" or
// "postgres/bloom.data". The file may be stored with ".gz" added.
func Data(name string) ([]string, error) {
	if !HasData() {
		return nil, fmt.Errorf("reading %s: %w", name, ErrNoData)
	}
	path := filepath.Join(os.Getenv(DataEnv), filepath.FromSlash(name))
	if _, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) {
		path += ".gz"
	}
	return ReadLines(path)
}

// NeedData skips the test unless [DataEnv] is set.
func NeedData(tb testing.TB) {
	tb.Helper()
	if !HasData() {
		tb.Skip(ErrNoData)
	}
}

// Real is [Data] for a test, which it skips unless [DataEnv] is set.
func Real(tb testing.TB, name string) []string {
	tb.Helper()
	NeedData(tb)
	lines, err := Data(name)
	if err != nil {
		tb.Fatal(err)
	}
	return lines
}

// ReadLines returns the lines of a file, empty ones too, without their line
// endings. It decompresses a file whose name ends in ".gz".
func ReadLines(path string) ([]string, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	text := string(data)
	if strings.HasSuffix(path, ".gz") {
		text, err = gunzip(text)
		if err != nil {
			return nil, fmt.Errorf("reading %s: %w", path, err)
		}
	}
	var lines []string
	for line := range strings.Lines(text) {
		lines = append(lines, strings.TrimRight(line, "\r\n"))
	}
	return lines, nil
}

func gunzip(packed string) (string, error) {
	r, err := gzip.NewReader(strings.NewReader(packed))
	if err != nil {
		return "", err
	}
	var text strings.Builder
	_, err = io.Copy(&text, r)
	return text.String(), err
}

// GoSource returns the lines that hold a letter or a digit in the .go files
// under GOROOT/src, in order of path, leaving out tests and testdata: 1.7 M
// lines in Go 1.26. A positive limit keeps only that many.
func GoSource(limit int) ([]string, error) {
	root, err := exec.Command("go", "env", "GOROOT").Output()
	if err != nil {
		return nil, fmt.Errorf("finding GOROOT: %w", err)
	}
	// The final separator makes the walk follow a src that is a symbolic link.
	src := filepath.Join(strings.TrimSpace(string(root)), "src") + string(filepath.Separator)
	inTerm := func(r rune) bool { return unicode.IsLetter(r) || unicode.IsDigit(r) }
	var lines []string
	err = filepath.WalkDir(src, func(path string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		name := entry.Name()
		if entry.IsDir() && name == "testdata" {
			return fs.SkipDir
		}
		if entry.IsDir() || !strings.HasSuffix(name, ".go") || strings.HasSuffix(name, "_test.go") {
			return nil
		}
		file, err := ReadLines(path)
		for _, line := range file {
			if !strings.ContainsFunc(line, inTerm) {
				continue
			}
			lines = append(lines, line)
			if len(lines) == limit {
				return fs.SkipAll
			}
		}
		return err
	})
	return lines, err
}
