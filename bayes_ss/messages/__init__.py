"""What errors and doubts are made of: a finding, a code, and remedies that each reader gets in their own terms."""
