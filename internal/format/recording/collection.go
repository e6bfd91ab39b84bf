package recording

import (
	"context"
	"crypto/sha512"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/coopwave/coopwave/internal/format/safefile"
)

const collectionSuffix = ".sigmf-collection"

func isCollection(path string) bool { return strings.EqualFold(filepath.Ext(path), collectionSuffix) }

// parseCollection returns the SHA-512 of each recording's metadata, by the recording's name.
func parseCollection(text []byte) (map[string]string, error) {
	text, err := standardJSON(text)
	if err != nil {
		return nil, err
	}
	var file struct {
		Collection struct {
			Streams []any `json:"core:streams"`
		} `json:"collection"`
	}
	if err := json.Unmarshal(text, &file); err != nil || len(file.Collection.Streams) == 0 {
		return nil, errors.New("it lists no recordings under collection and core:streams")
	}
	digests := map[string]string{}
	for i, stream := range file.Collection.Streams {
		var name, digest string
		// The name and the digest are an object or, in older files, a list.
		if object, ok := stream.(map[string]any); ok {
			stream = []any{object["name"], object["hash"]}
		}
		if list, ok := stream.([]any); ok && len(list) == 2 {
			name, _ = list[0].(string)
			digest, _ = list[1].(string)
		}
		if !filepath.IsLocal(name) {
			return nil, fmt.Errorf("stream %d must have the name of a recording in the collection's folder", i+1)
		}
		digests[strings.TrimSuffix(name, metaSuffix)] = digest
	}
	return digests, nil
}

func metaInCollection(collection, name string) string {
	return filepath.Join(filepath.Dir(collection), name+metaSuffix)
}

func (r *Reader) openCollection(ctx context.Context, wanted string) error {
	text, err := safefile.Read(r.path, maxMetaBytes)
	if err != nil {
		return err
	}
	digests, err := parseCollection(text)
	if err != nil {
		return err
	}
	name, err := choose(slices.Sorted(maps.Keys(digests)), wanted, "collection")
	if err != nil {
		return err
	}
	metaPath := metaInCollection(r.path, name)
	if err := r.openPair(ctx, metaPath); err != nil {
		return err
	}
	digest := sha512.Sum512(readIfRegular(metaPath, maxMetaBytes))
	if digests[name] != "" && !strings.EqualFold(digests[name], hex.EncodeToString(digest[:])) {
		r.warn("the metadata of %.60q has changed since the collection was made", name)
	}
	return nil
}

// filesOfCollection returns it with those of its recordings that are there.
func filesOfCollection(path string) []string {
	files := []string{path}
	digests, _ := parseCollection(readIfRegular(path, maxMetaBytes))
	for _, name := range slices.Sorted(maps.Keys(digests)) {
		for _, file := range filesOfPair(metaInCollection(path, name)) {
			if isRegular(file) {
				files = append(files, file)
			}
		}
	}
	return files
}
