// Sigfile indexes lines, tables and JSON, and searches them.
//
//	sigfile build notes.sig notes.txt
//	sigfile search notes.sig 'red fox'
//
// It exits as grep does: with 0 on success, 1 if a search finds nothing, and 2
// on any error. "sigfile help" lists the commands, and docs/command.md is the manual.
package main

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"runtime/debug"
	"strings"

	"github.com/spf13/cobra"

	"github.com/sigfile-go/sigfile/cmd/sigfile/internal/render"
)

const (
	exitOK = iota
	exitNoMatch
	exitError
)

var errNoMatch = errors.New("no record matches")

func main() {
	a := &app{stdin: os.Stdin, stdout: os.Stdout, stderr: os.Stderr, isTerminal: isTerminal}
	os.Exit(a.run(os.Args[1:]))
}

// An app is one run of the command.
type app struct {
	stdin          io.Reader
	stdout, stderr io.Writer
	isTerminal     func(io.Writer) bool

	json   bool
	out    *bufio.Writer // over stdout; it keeps a failure for run to report
	status *status
}

// run returns the exit code.
func (a *app) run(args []string) int {
	a.out = bufio.NewWriterSize(a.stdout, 64<<10)
	a.status = &status{w: a.stderr, terminal: a.isTerminal(a.stderr)}
	root := a.command()
	root.SetArgs(append([]string{}, args...)) // cobra takes nil to mean os.Args
	root.SetOut(a.out)
	root.SetErr(a.stderr)
	err := root.Execute()
	a.status.end()
	switch err = cmp.Or(a.out.Flush(), err); {
	case err == nil:
		return exitOK
	case errors.Is(err, errNoMatch):
		return exitNoMatch
	}
	a.status.note(message(err))
	return exitError
}

func (a *app) command() *cobra.Command {
	root := &cobra.Command{
		Use:   "sigfile",
		Short: "Index lines, tables and JSON, and search them",
		Long: `Sigfile indexes lines, tables and JSON, and searches them. A record that matches
is never left out.

It exits with 0 on success, 1 if a search finds nothing, and 2 on any error.`,
		Example: `  sigfile build notes.sig notes.txt
  sigfile search notes.sig 'red fox'`,
		Version:       version(),
		SilenceErrors: true,
		SilenceUsage:  true,
		RunE: func(c *cobra.Command, _ []string) error {
			fmt.Fprint(a.stderr, c.UsageString())
			return errors.New("no command was given")
		},
	}
	root.PersistentFlags().BoolVar(&a.json, "json", false, "print JSON, one object a line")
	root.Flags().Bool("version", false, "print the version") // without the -v that cobra would add
	root.SetFlagErrorFunc(usageError)
	root.AddCommand(
		a.indexCommand(), a.buildCommand(), a.addCommand(), a.deleteCommand(), a.compactCommand(),
		a.searchCommand(), a.explainCommand(), a.statsCommand(), a.checkCommand(), a.tuneCommand(),
	)
	for _, c := range root.Commands() {
		c.Flags().SortFlags = false
	}
	return root
}

func version() string {
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		return info.Main.Version
	}
	return "(unknown)"
}

func usageError(c *cobra.Command, err error) error {
	return fmt.Errorf("%w\nusage: %s\nSee \"%s --help\".", err, c.UseLine(), c.CommandPath()) //nolint:staticcheck // a whole message, never wrapped
}

// needs checks that the named arguments are there, and any others allowed.
func needs(more bool, names ...string) cobra.PositionalArgs {
	return func(c *cobra.Command, args []string) error {
		switch {
		case len(args) < len(names):
			return usageError(c, fmt.Errorf("%s is missing", names[len(args)]))
		case len(args) > len(names) && !more:
			return usageError(c, fmt.Errorf("unexpected argument %q", args[len(names)]))
		}
		return nil
	}
}

// inFlagTerms rewords the library's errors for those who have flags, not Options.
var inFlagTerms = strings.NewReplacer(
	" sigfile: ", " ",
	"\nsigfile: ", "\n",
	"FalseDropRate", "--false-drop-rate",
	"BitsPerRecord", "--bits-per-record",
	"MemoryLimit", "--memory-limit",
	"QueryMix", "--query-mix",
	"Generator is", "--generator is",
	"Options.Analyzer is", "the analyzer, by --strip-accents and --stop-words, is",
	"Substrings is set", "--substrings is given",
	" and Options.Source is not set", " (search with --candidates --ids)",
)

func message(err error) string {
	return inFlagTerms.Replace(strings.TrimPrefix(err.Error(), "sigfile: "))
}

// done ends a command that writes. It is silent, but for a person or with --json.
func done[T any](a *app, value T, summary string) error {
	if a.json {
		return render.JSON(a.out, value)
	}
	if a.status.terminal {
		a.status.note(summary)
	}
	return nil
}

// report prints an outcome as JSON or as text, which may quote the data.
func report[T any](a *app, value T, text string) error {
	if a.json {
		return render.JSON(a.out, value)
	}
	_, err := fmt.Fprintln(a.out, render.Safe(text))
	return err
}
