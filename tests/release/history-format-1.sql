-- A history as format 1 stores it. Never edit this: users have such files.
PRAGMA user_version = 1;
CREATE TABLE songs (id INTEGER PRIMARY KEY, started_at TEXT NOT NULL, singer TEXT, title TEXT, score_version INTEGER NOT NULL, result TEXT NOT NULL);
CREATE TABLE pupils (name TEXT PRIMARY KEY);
INSERT INTO pupils VALUES ('Zoë');
INSERT INTO songs VALUES (1, '2026-12-20T19:00:00+01:00', 'Zoë', 'Scales', 1, '{
  "duration_s": 16.0, "sung_s": 14.8, "in_key": 0.92, "score": 91, "reason": null, "key": "C major",
  "keys": [{"start_s": 0.0, "end_s": 16.0, "key": "C major"}], "key_confidence": 0.93, "tuning_cents": 0.0,
  "score_version": 1, "a_cappella": false, "drift_cents": null, "lowest_note": "B3", "highest_note": "C5",
  "tendency_cents": 1.2, "best_phrase": {"start_s": 0.0, "end_s": 3.7, "score": 100}, "worst_phrase": null,
  "feedback": ["Beautifully in tune: 92% of your singing was in key."],
  "notes": [{"start_s": 0.0, "end_s": 0.5, "name": "E4", "midi": 64, "cents": 2, "verdict": "in_tune", "voice": 1}]}');
