// Grep times whole commands: "sigfile search" on a directory that "sigfile index"
// wrote, beside ripgrep on the same files. It fails unless both print the same lines.
//
//	go run ./grep
//	go run ./grep -log-lines 500000 -tree "$(go env GOROOT)/src/net"
//
// It needs rg on the PATH, and builds sigfile from this checkout. The files are
// in the page cache for both. Ripgrep uses every core, as it does by default.
package main

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/sigfile-go/sigfile/internal/testkit/corpus"
)

// A search is one question, as each command is asked it.
type search struct {
	kind    string
	sigfile []string
	ripgrep []string
	target  float64 // the least ratio of ripgrep's time to sigfile's; 0 for none
}

// word is a search for words that follow each other. Ripgrep is timed on its
// fastest form, the bare string. The words are such that this finds the same lines.
func word(kind, text string, target float64) search {
	return search{kind, []string{`"` + text + `"`}, []string{"-F", text}, target}
}

// anyCase is for words that are written in several ways, or stand within others.
func anyCase(kind, text string, target float64) search {
	return search{kind, []string{text}, []string{"-i", `(?-u)(^|[^a-z0-9])` + text + `([^a-z0-9]|$)`}, target}
}

type bench struct {
	work, sigfile string
	rounds        int
	out           io.Writer
}

func main() {
	logLines := flag.Int("log-lines", 10_000_000, "lines of the log; 0 leaves it out")
	tree := flag.String("tree", "", "the source `folder` (default: Go's own)")
	b := &bench{out: os.Stdout}
	flag.StringVar(&b.sigfile, "sigfile", "", "the `command` to time (default: built from this checkout)")
	flag.IntVar(&b.rounds, "rounds", 9, "runs of each command, of which the median counts")
	flag.Parse()
	if err := b.run(*tree, *logLines); err != nil {
		fmt.Fprintln(os.Stderr, "grep:", err)
		os.Exit(1)
	}
}

func (b *bench) run(tree string, logLines int) (err error) {
	b.work, err = os.MkdirTemp("", "sigfile-grep")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(b.work)) }()
	if b.sigfile == "" {
		b.sigfile = filepath.Join(b.work, "sigfile")
		if _, _, err := execute("go", "build", "-C", "..", "-o", b.sigfile, "./cmd/sigfile"); err != nil {
			return err
		}
	}
	if tree == "" {
		root, _, err := execute("go", "env", "GOROOT")
		if err != nil {
			return err
		}
		tree = filepath.Join(strings.TrimSpace(string(root)), "src")
	}
	fmt.Fprintln(b.out, "| Files | Search | Lines | sigfile | ripgrep | Ratio | Target |\n|---|---|--:|--:|--:|--:|---|")
	// The last search has no whole word, so the index cannot help it.
	err = b.measure("tree", tree, []search{
		word("an absent word", "zqxjkvbw", 1),
		word("a rare word", "ErrBodyReadAfterClose", 1),
		word("a phrase", "use of closed network connection", 1),
		anyCase("a common word", "deadline", 1),
		{"a substring", []string{"-F", "eadlineExc"}, []string{"-F", "eadlineExc"}, 0},
	})
	if err != nil || logLines == 0 {
		return err
	}
	path := filepath.Join(b.work, "service.log")
	request, err := writeLog(path, logLines)
	if err != nil {
		return err
	}
	return b.measure("log", path, []search{
		word("a rare word", request, 10),
		word("a word in many blocks", "user10000", 0),
		word("a common phrase", "upstream timeout", 0),
	})
}

// writeLog returns the request ID of the line in the middle.
func writeLog(path string, lines int) (request string, err error) {
	f, err := os.Create(path)
	if err != nil {
		return "", err
	}
	w := bufio.NewWriter(f)
	written := 0
	for line := range corpus.Log(1, lines) {
		if written == lines/2 {
			request = line[strings.LastIndexByte(line, ' ')+1:]
		}
		written++
		fmt.Fprintln(w, line)
	}
	return request, errors.Join(w.Flush(), f.Close())
}

// measure indexes a path, and prints a row for that and for each search.
func (b *bench) measure(name, path string, searches []search) error {
	dir := filepath.Join(b.work, name+".idx")
	report, took, err := execute(b.sigfile, "index", dir, path, "--json")
	if err != nil {
		return err
	}
	var size struct {
		Text  float64 `json:"text_bytes"`
		Index float64 `json:"bytes"`
	}
	if err := json.Unmarshal(report, &size); err != nil {
		return err
	}
	share := 100 * size.Index / size.Text
	fmt.Fprintf(b.out, "| %s | the index: %.1f%% of %.0f MiB | | %.1f s | | | %s |\n", name, share, size.Text/(1<<20), took.Seconds(), verdict("12%", share <= 12))
	// Ripgrep is told to read the files that sigfile does: hidden ones too, and by .gitignore outside a repository.
	for _, s := range searches {
		ours := slices.Concat([]string{b.sigfile, "search", dir}, s.sigfile)
		theirs := slices.Concat([]string{"rg", "--no-config", "--hidden", "--no-require-git", "-Hn"}, s.ripgrep, []string{path})
		if err := b.compare(name, s, [2][]string{ours, theirs}); err != nil {
			return fmt.Errorf("%s, %s: %w", name, s.kind, err)
		}
	}
	return nil
}

// compare runs the two commands by turns.
func (b *bench) compare(name string, s search, commands [2][]string) error {
	var times [2][]time.Duration
	var answers [2][]string
	for range max(b.rounds, 1) {
		for i, command := range commands {
			output, took, err := execute(command...)
			if err != nil {
				return err
			}
			times[i] = append(times[i], took)
			answers[i] = slices.Sorted(strings.Lines(string(output))) // ripgrep's files come in any order
		}
		if !slices.Equal(answers[0], answers[1]) {
			return fmt.Errorf("the answers differ: %d lines from %q, and %d from %q", len(answers[0]), commands[0], len(answers[1]), commands[1])
		}
	}
	ours, theirs := medianMilliseconds(times[0]), medianMilliseconds(times[1])
	target := ""
	if s.target > 0 {
		target = verdict(fmt.Sprint(s.target), theirs/ours >= s.target)
	}
	fmt.Fprintf(b.out, "| %s | %s | %d | %.1f ms | %.1f ms | %.2f | %s |\n", name, s.kind, len(answers[0]), ours, theirs, theirs/ours, target)
	return nil
}

func medianMilliseconds(times []time.Duration) float64 {
	slices.Sort(times)
	return times[len(times)/2].Seconds() * 1000
}

func verdict(target string, met bool) string {
	if met {
		return target + ": met"
	}
	return target + ": **missed**"
}

// execute runs a command to its end. The exit code 1 with no message means that nothing was found.
func execute(command ...string) (output []byte, took time.Duration, err error) {
	var stdout, stderr bytes.Buffer
	c := exec.Command(command[0], command[1:]...) //nolint:noctx // a signal ends the benchmark and its commands alike
	c.Stdout, c.Stderr = &stdout, &stderr
	start := time.Now()
	err = c.Run()
	took = time.Since(start)
	if foundNothing := c.ProcessState.ExitCode() == 1 && stderr.Len() == 0; err != nil && !foundNothing {
		return nil, 0, fmt.Errorf("%q: %w: %s", command, err, &stderr)
	}
	return stdout.Bytes(), took, nil
}
