package main

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

var sources = map[string]string{
	"src/a.go":          "one\nred Fox\nthree\nfour\nfive\nfox(cub)\nseven",
	"src/sub/a_test.go": "a fox\nat localhost:8080\n",
}

// Stored records with their origins, and files where they lie, are searched alike.
func TestFlagsOfGrep(t *testing.T) {
	sh := newShell(t, sources)
	sh.ok("build x.sig src --origin")
	assert.Equal(t, outcome{}, sh.run("index x.idx src"))
	const first, second, third = "src/a.go:2:red Fox\n", "src/a.go:6:fox(cub)\n", "src/sub/a_test.go:1:a fox\n"
	for args, want := range map[string]string{
		"fox":                           first + second + third,
		"fox -c":                        "3\n",
		"fox -m 2":                      first + second,
		"fox -q":                        "",
		"fox -l":                        "src/a.go\nsrc/sub/a_test.go\n",
		"fox -l -m 1":                   "src/a.go\n",
		"red --no-origin":               "red Fox\n",
		"-- fox -_file:*test*":          first + second,
		"_file:*test* OR red":           first + third + "src/sub/a_test.go:2:at localhost:8080\n",
		"-i -- fox -(red _file:*A.GO*)": second + third,
		"localhost:8080":                "src/sub/a_test.go:2:at localhost:8080\n",
		"-F ox(":                        second,
		"-F Fox":                        first,
		"-Fi FOX":                       first + second + third,
		"-i /^RED/":                     first,
		"fox -A1":                       first + "src/a.go-3-three\n--\n" + second + "src/a.go-7-seven\n--\n" + third + "src/sub/a_test.go-2-at localhost:8080\n",
		"fox -B3":                       "src/a.go-1-one\n" + first + "src/a.go-3-three\nsrc/a.go-4-four\nsrc/a.go-5-five\n" + second + "--\n" + third,
		"fox -C1 -m1":                   "src/a.go-1-one\n" + first + "src/a.go-3-three\n",
		"cub -C9 -B0":                   second + "src/a.go-7-seven\n",
		"red --color=always":            "\x1b[35msrc/a.go\x1b[m\x1b[36m:\x1b[m\x1b[32m2\x1b[m\x1b[36m:\x1b[m\x1b[1;31mred\x1b[m Fox\n",
	} {
		for _, index := range []string{"x.sig", "x.idx"} {
			assert.Equal(t, want, filepath.ToSlash(sh.ok("search "+index+" "+args)), "%s %s", index, args)
		}
	}
	assert.Equal(t, outcome{code: exitNoMatch}, sh.run("search x.idx owl"))
	assert.Equal(t, `{"file":"src/a.go","line":2,"text":"red Fox"}`+"\n", strings.ReplaceAll(sh.ok("search x.idx red --json"), `\\`, "/"))
	sh.ok("build plain.sig src")
	assert.Equal(t, "1-one\n2:red Fox\n", sh.ok("search plain.sig red -nB1"))
	sh.fails("--origin", "search plain.sig red -l")
}

func TestWhichFilesAreIndexed(t *testing.T) {
	sh := newShell(t, map[string]string{
		".gitignore": "*.o\nout/\n", ".git/x": "fox", ".hidden": "fox", "a.o": "fox", "out/a": "fox", "a.bin": "fox\x00",
		"sub/.gitignore": "!keep.o", "sub/keep.o": "fox", "old.gz": gzipped(t, "fox"),
	})
	files := func() string { return strings.Join(strings.Fields(filepath.ToSlash(sh.ok("search idx fox -l"))), " ") }
	assert.Contains(t, sh.run("index idx .").stderr, "a.bin: skipped")
	assert.Equal(t, "./.hidden ./sub/keep.o", files())

	// A search heeds the rules as they are now.
	sh.write(".gitignore", "out/\n.hidden")
	assert.Equal(t, "./a.o ./sub/keep.o", files())

	sh.ok("index idx --gzip --binary --no-ignore --exclude *.o")
	sh.ok("index idx")
	assert.Equal(t, "./.hidden ./a.bin ./old.gz ./out/a", files())
	assert.Contains(t, sh.run("index idx sub sub/keep.o --exclude=").stderr, ". was not named this time")
	assert.Equal(t, "sub/keep.o", files())

	// A pattern of the shell may name an archive among the text.
	sh.write("a.zip", "PK\x03\x04 fox")
	sh.ok("index other a.zip a.bin old.gz")
	assert.Equal(t, outcome{stdout: "a.bin\nold.gz\n"}, sh.run("search other fox -l"))
}

func TestFilesThatHoldNULs(t *testing.T) {
	sh := newShell(t, map[string]string{"logs/app.log": "fox\n"})
	sh.ok("index idx logs")

	// A log was truncated, and its writer went on where it was.
	for _, hole := range []int64{1, 100, 50_000, 300 << 20} {
		log, err := os.Create("logs/app.log")
		require.NoError(t, err)
		_, err = log.WriteAt([]byte("an owl\n"+strings.Repeat("hen\n", 20_000)+"last owl\n"), hole)
		require.NoError(t, errors.Join(err, log.Close()))
		for range 2 {
			assert.Equal(t, "an owl\nlast owl\n", sh.ok("search idx owl --no-origin"))
			assert.Contains(t, sh.ok("search idx /^an/ --json"), `"line":1,"text":"an owl"}`)
			assert.Equal(t, outcome{}, sh.run("index idx"))
		}
	}

	sh.write("logs/app.log", "\x00\x00an\x00 owl\n")
	assert.Contains(t, sh.run("search idx owl").stderr, "app.log was indexed, and is now skipped")
	assert.Contains(t, sh.run("index idx").stderr, "app.log: skipped")
	assert.Equal(t, outcome{code: exitNoMatch}, sh.run("search idx owl"))

	// Naming it has it read, though its folder comes first.
	sh.ok("index idx logs logs/app.log")
	assert.Equal(t, "1\n", sh.ok("search idx owl -c"))
}

func TestAnIndexFindsItsFilesFromAnywhere(t *testing.T) {
	sh := newShell(t, map[string]string{"project/src/a.txt": "fox"})
	t.Chdir("project")
	sh.ok("index .sigfile src")
	t.Chdir("src")
	assert.Equal(t, "./a.txt:1:fox\n", filepath.ToSlash(sh.ok("search ../.sigfile fox")))
	t.Chdir("../..")
	require.NoError(t, os.Rename("project", "moved"))
	assert.Equal(t, "moved/src/a.txt:1:fox\n", filepath.ToSlash(sh.ok("search moved/.sigfile fox")))
	assert.Contains(t, sh.ok("stats moved/.sigfile --json"), `{"files":1,"changed":0,`)
	assert.Equal(t, "moved/.sigfile: ok, 1 file\n", sh.ok("check moved/.sigfile"))
	require.NoError(t, os.RemoveAll("moved/src"))
	assert.Contains(t, sh.run("search moved/.sigfile fox").stderr, "was indexed, and is gone")
}

func TestMistakesWithIndex(t *testing.T) {
	sh := newShell(t, sources)
	sh.ok("index idx src")
	sh.ok("add records src")
	for command, want := range map[string]string{
		"index src":                      "PATH is missing",
		"index src idx":                  "the first argument is the directory to write",
		"index records src":              "the first argument is the directory to write",
		"index src/a.go src":             "the first argument is the directory to write",
		"index new missing":              "missing: ",
		"index new -":                    "sigfile build reads a pipe",
		"index new src --include [":      "syntax error",
		"index new src --memory-limit 1": "--memory-limit is 1",
		"add idx src":                    "holds no records",
		"delete idx 1":                   "holds no records",
		"explain idx fox":                "holds no records",
		"search idx fox --ids":           "has no records for --ids",
		"search idx ids(1)":              "cannot be chosen by ID",
		"search idx fox -A x":            "from 0",
		"search idx fox -A1 --json":      "go with none of",
		"search idx fox --color=red":     "auto, always or never",
	} {
		sh.fails(want, command)
	}
	assert.Equal(t, []string{"idx", "records", "src"}, sh.list("."))
}

func TestHabitsOfGrep(t *testing.T) {
	sh := newShell(t, map[string]string{"src/a.txt": "fox\n", "src/wide.txt": "\xFF\xFEo\x00w\x00l\x00"})
	sh.ok("index .sigfile src")
	assert.Contains(t, sh.run("search .sigfile fox src").stderr, "not a place to search")
	assert.Equal(t, "owl\n", sh.ok("search .sigfile owl --no-origin"), "the byte-order mark is no text")
	sh.fails("run sigfile index DIR src,", "search src fox")
	sh.fails("run sigfile index DIR src/a.txt,", "search src/a.txt fox")
	sh.fails("-fox finds what lacks a word", "search .sigfile -v fox")
	sh.fails("in -error; a query that starts", "search .sigfile fox -error")
	sh.fails("sigfile: .sigfile: lines", "search .sigfile ids(1)")
}
