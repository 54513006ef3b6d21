"""From a capture's samples to frames of pilots: combining, cutting, and finding where the profile sequence begins."""
