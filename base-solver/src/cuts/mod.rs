//! Cutting planes, each derived exactly.
