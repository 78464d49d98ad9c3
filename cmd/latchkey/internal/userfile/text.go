// Package userfile reads CSV and JSON as people and their programs save them, and writes
// CSV that is safe to open. An error gives the cause and the line, and quotes no value.
package userfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

const maxFileBytes = 128 << 20

var (
	lineBreaks = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n")
	// codeFence matches the lines that come along when text is copied from Markdown.
	codeFence = regexp.MustCompile("(?m)^```\\w*$")
)

// readText returns the file in UTF-8, with \n for each line break.
func readText(in io.Reader) (string, error) {
	raw, err := io.ReadAll(io.LimitReader(in, maxFileBytes+1))
	switch {
	case err != nil:
		return "", err
	case len(raw) > maxFileBytes:
		return "", fmt.Errorf("the file is larger than %d MiB: split it", maxFileBytes>>20)
	case bytes.HasPrefix(raw, []byte("PK\x03\x04")), bytes.HasPrefix(raw, []byte("\xD0\xCF\x11\xE0")):
		return "", errors.New("line 1: this is a workbook or an archive: save it as text")
	}
	if raw, err = encodingOf(raw).NewDecoder().Bytes(raw); err != nil {
		return "", err
	}
	text := lineBreaks.Replace(strings.TrimRight(strings.TrimLeft(string(raw), "\uFEFF"), "\x1A"))
	if at := strings.IndexAny(text, "\x00\uFFFD"); at >= 0 {
		return "", fmt.Errorf("line %d: a character cannot be read: save the file as UTF-8", lineAt(text, at))
	}
	return codeFence.ReplaceAllString(text, ""), nil
}

func encodingOf(raw []byte) encoding.Encoding {
	switch {
	case bytes.HasPrefix(raw, []byte("\xFF\xFE")), len(raw) > 1 && raw[0] != 0 && raw[1] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case bytes.HasPrefix(raw, []byte("\xFE\xFF")), len(raw) > 1 && raw[0] == 0:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	case utf8.Valid(raw), mostlyUTF8(raw):
		return unicode.UTF8
	}
	return charmap.Windows1252
}

// mostlyUTF8 spots a file of mixed encodings, whose stray bytes are then reported rather than all of its letters garbled.
func mostlyUTF8(raw []byte) bool {
	sound, stray := 0, 0
	for _, r := range string(raw) {
		if r == utf8.RuneError {
			stray++
		} else if r >= utf8.RuneSelf {
			sound++
		}
	}
	return sound*10 >= stray
}

func lineAt(text string, offset int) int {
	return 1 + strings.Count(text[:min(offset, len(text))], "\n")
}
